"""The alternating operator ansatz, whose initial state, mixer and cost suit the constraints."""
