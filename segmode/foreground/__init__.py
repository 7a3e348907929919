"""Which pixels count: masks, background models and the foreground that they leave."""
