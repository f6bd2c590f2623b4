"""One module for each analysis, with its result; and the way from a request to an evaluator."""
