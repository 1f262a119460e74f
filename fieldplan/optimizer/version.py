"""The version of the searches. A stored job replays only under the version that ran it."""

SEARCH_VERSION = "5"  # raise it with any change to the simulations that a job asks for
