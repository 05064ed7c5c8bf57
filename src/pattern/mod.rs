//! XPath as tree patterns: lowering, deciding, minimizing and evaluating.
