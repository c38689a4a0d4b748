"""The strategies that solve a model. `base` has their interface, and `table` lists them."""
