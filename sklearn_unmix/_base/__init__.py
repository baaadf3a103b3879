"""The input contract and the shared estimator behaviour, each written once."""
