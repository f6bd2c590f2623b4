"""Binary decision diagrams of Boolean gates, and what is read off them."""
