"""Each module gives `pages()`: the blocks of Markdown of some reference pages, by file name."""
