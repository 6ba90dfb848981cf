"""A microsimulation of HIV in India, beside its deterministic twin.

>>> import hivabm
>>> results = hivabm.run(["baseline", "vaccine-5-hrg-disinhibited"], replicates=20, seed=1)
>>> results.plot("prevalence")
>>> results.compare()

The names in `__all__` are the public interface. Everything else may change between versions.
"""

import lazy_loader

from hivabm.shadowing import refuse_shadowed_packages

refuse_shadowed_packages()

from abm.version import __version__ as __version__  # noqa: E402

# The names are listed in __init__.pyi. Loading them lazily lets `import hivabm` and `hivabm --help` take no time.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
