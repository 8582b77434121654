centred <- function(y) y - mean(y)
