"""Events, picks, stations and the location, as text."""
