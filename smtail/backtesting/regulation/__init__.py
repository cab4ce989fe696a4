"""The Basel and EU rules, and the report that applies them to a bank's desks."""
