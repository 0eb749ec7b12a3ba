"""What the two owners sign: the terms with their bill and digest, and the agreement that publishes them."""

from shared.terms.terms import (
    SHORT_DIGITS as SHORT_DIGITS,
    Fallback as Fallback,
    Revision as Revision,
    Terms as Terms,
    fallback_terms as fallback_terms,
    priced as priced,
    short_form as short_form,
    to_sign as to_sign,
)
