"""The simulations against which the chapter on several servers scores `GGc`."""
