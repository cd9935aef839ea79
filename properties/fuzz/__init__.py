"""The fuzzer. It sees a rule only through the protocol: never its name, source or constants."""
