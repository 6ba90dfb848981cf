"""People, links, disease and interventions: the scenario schema, the engine and its replicates."""
