"""All Qt, pyqtgraph and vispy code. Importing this package loads none of them."""
