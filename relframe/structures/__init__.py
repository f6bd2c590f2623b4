"""One module for each structure, and what they are all made of. `catalogue` lists them."""
