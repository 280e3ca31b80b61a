"""A result as a page, a workbook, charts and tables, for the commands and for `bayesgap.report`."""
