//! Finds defects in XSLT, Schematron and XQuery files.
