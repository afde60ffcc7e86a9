"""Many separate fits of one model, in a folder from which a stopped batch can go on."""
