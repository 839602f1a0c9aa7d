"""Measurements on real nodes. Each module is a command: python -m ecbf_agent_node.studies.NAME."""
