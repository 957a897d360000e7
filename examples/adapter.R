# R's p.adjust, speaking the audit's JSON lines. It needs no package.
#
#   fdpexact audit --command "Rscript examples/adapter.R" --method holm --returns adjusted

r_names <- c(
  "bonferroni" = "bonferroni", "holm" = "holm", "hochberg" = "hochberg",
  "benjamini-hochberg" = "BH", "benjamini-yekutieli" = "BY"
)

# A request is a flat object, so one pattern finds any field.
field <- function(line, name) {
  pattern <- paste0('"', name, '": *(\\[[^]]*\\]|[^,}]*)')
  text <- regmatches(line, regexec(pattern, line))[[1]][2]
  strsplit(gsub('[][" ]', "", text), ",")[[1]]
}

answer <- function(line) {
  adjusted <- p.adjust(as.numeric(field(line, "pvalues")), r_names[[field(line, "method")]])
  items <- switch(field(line, "returns"),
    adjusted = ifelse(is.na(adjusted), "null", sprintf("%.17g", adjusted)),
    rejected = tolower(adjusted <= as.numeric(field(line, "alpha"))),
    stop("p.adjust gives only adjusted p-values and decisions")
  )
  paste0('{"result": [', paste(items, collapse = ", "), "]}")
}

as_error <- function(error) {
  paste0('{"error": ', encodeString(conditionMessage(error), quote = '"'), "}")
}

input <- file("stdin", "r")
while (length(line <- readLines(input, n = 1)) > 0) {
  cat(tryCatch(answer(line), error = as_error), "\n", sep = "")
  flush(stdout())
}
