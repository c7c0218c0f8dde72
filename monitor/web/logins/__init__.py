"""Who a request comes from: passwords, tokens, and the limit on failed logins."""
