"""The kinds of dependence. To add one, write its class in a file here, and list it in `kinds`."""
