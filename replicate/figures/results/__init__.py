"""How each kind of result is drawn. Every function here takes a panel and returns it with more layers."""
