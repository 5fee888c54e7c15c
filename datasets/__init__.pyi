from .tables.options import ReadOptions as ReadOptions
from .tables.reader import read_table as read_table
from .tables.table import Table as Table
