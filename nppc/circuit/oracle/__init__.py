"""The blocks of amplitude amplification: state preparation, phase oracle, diffuser and readout."""
