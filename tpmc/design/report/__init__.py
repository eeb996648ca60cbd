"""A design review on one page. `studies` works out the numbers, and `page` sets them out."""
