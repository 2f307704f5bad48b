"""Who is a case: rules, classification, burden and growth."""
