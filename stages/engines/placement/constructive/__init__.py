"""Methods that build a first placement site by site."""
