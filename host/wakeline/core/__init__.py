"""The C core: the design of its tables, and its cffi binding."""
