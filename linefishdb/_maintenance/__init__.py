"""Looking after a whole database: dumps, copies, upgrades and checks."""
