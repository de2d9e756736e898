"""One module or package per thing a user can run. `registry` lists them."""
