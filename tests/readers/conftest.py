import pandas as pd
import pytest

from windbook.tables.table import read_table


@pytest.fixture
def table(tmp_path):
    def read(content, columns=None):
        text = content if isinstance(content, str) else pd.DataFrame(content).to_csv(index=False)
        (tmp_path / "table.csv").write_text(text)
        return read_table(tmp_path / "table.csv", columns)

    return read
