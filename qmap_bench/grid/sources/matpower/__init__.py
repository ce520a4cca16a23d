"""MATPOWER cases: their files, their network and their power flow."""
