"""The tables and figures of the replication pages, from the output of the study files."""
