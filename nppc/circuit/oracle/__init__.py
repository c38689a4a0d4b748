"""The blocks of amplitude amplification: start state, phase oracle, diffuser and readout."""
