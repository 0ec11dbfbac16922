import numpy as np
import pytest

from windbook import parallel


@pytest.fixture(scope="module", autouse=True)
def _in_this_process():
    """On a busy machine these short jobs would start workers that cost more than they do."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parallel, "WORTH_A_POOL_S", np.inf)
        yield
