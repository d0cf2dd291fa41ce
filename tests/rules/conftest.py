from tests.sweep.cli.conftest import sweep

__all__ = ["sweep"]
