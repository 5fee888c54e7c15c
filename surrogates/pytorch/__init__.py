"""All that needs torch. Nothing outside this folder imports it before it is used."""
