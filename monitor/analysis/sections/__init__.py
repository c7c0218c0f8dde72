"""The parts of an answer that the longer analyses put together."""
