"""The experiments whose results ship with the library, each remade by a make target."""
