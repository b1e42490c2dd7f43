"""The table of jobs, and what sets off, judges and issues each one."""
