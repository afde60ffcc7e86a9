"""Jobs made of many fits."""
