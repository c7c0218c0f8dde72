"""Say who may view the page and the API, and who may act. A change holds at once."""
