"""Whether gaps help to forecast inflation."""
