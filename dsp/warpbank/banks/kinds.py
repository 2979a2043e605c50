"""The families of bank, by the `kind` that presets give. To add one, subclass `Bank` in a module and list it here."""

from .allpass_dft import AllpassDftBank
from .base import Bank
from .cosine import CosineBank
from .qmf_tree import QmfTreeBank
from .warped import WarpedBank
from .warped_fir import WarpedFirBank

BANKS: dict[str, type[Bank]] = {
    "warped": WarpedBank,
    "warped-fir": WarpedFirBank,
    "allpass-dft": AllpassDftBank,
    "cosine": CosineBank,
    "qmf-tree": QmfTreeBank,
}
