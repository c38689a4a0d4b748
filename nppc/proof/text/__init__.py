"""The proof that the written text is the circuit that was proved.

| Module       | Shows that                                                              |
|--------------|-------------------------------------------------------------------------|
| `gadgets`    | The circuit with `uncompute = measured` acts as the unitary circuit     |
| `routing`    | The circuit on a line acts as the circuit before its layout             |
| `comparison` | The text, as `reader` reads it, has the gates of the resulting circuit  |

These modules import nothing of the emitter, the router or the rewriting into gadgets.
"""
