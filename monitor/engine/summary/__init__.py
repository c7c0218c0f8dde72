"""The summary of a period: what it holds, when it is sent, and what counts as worse."""
