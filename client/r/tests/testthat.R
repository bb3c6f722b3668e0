library(testthat)
library(sticky)

# Sticky's own CI has the program.
if (tryCatch(nzchar(sticky_program()), error = function(error) FALSE)) test_check("sticky")
