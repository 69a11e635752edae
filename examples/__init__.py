"""The example scenarios, shipped so that `ringwake init` can offer them."""
