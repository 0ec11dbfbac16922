from .chain import read_chain as read_chain
from .report import Report as Report
