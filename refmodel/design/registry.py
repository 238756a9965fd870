"""The code families, the stages and the decoders that a design file can name."""

from refmodel.codes.code import Code, StageTable
from refmodel.codes.convolutional import ConvolutionalCode
from refmodel.codes.gf_rsc import GfRscCode
from refmodel.codes.matrix_code import GfPolynomialCode
from refmodel.codes.optimal_column import OptimalColumnCode
from refmodel.codes.rate_matching import RateMatching
from refmodel.codes.table_code import TableCode
from refmodel.codes.turbo import TurboCode
from refmodel.decoders.base import Decoder
from refmodel.decoders.bcjr.decoder import LogMap, MaxLogMap
from refmodel.decoders.list_viterbi.decoder import ListViterbi
from refmodel.decoders.turbo.decoder import TurboLogMap, TurboMaxLogMap
from refmodel.decoders.viterbi.decoder import Viterbi

# In the order in which they send. The outer ones come before a CRC, and the others follow the
# puncturing.
STAGES: list[type[StageTable]] = [RateMatching]

# The first of each of these lists is the default.
FAMILIES: list[type[Code]] = [
    ConvolutionalCode,
    GfRscCode,
    GfPolynomialCode,
    OptimalColumnCode,
    TurboCode,
    TableCode,
]
DECODERS: dict[str, list[type[Decoder]]] = {  # by the code's structure
    "trellis": [Viterbi, ListViterbi, MaxLogMap, LogMap],
    "turbo": [TurboMaxLogMap, TurboLogMap],
}
