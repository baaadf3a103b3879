from .scene import Scene as Scene
from .statistics import Statistics as Statistics
from .tiles import Tiling as Tiling
