"""What the two owners confirm: the terms, their bill and digest, and the agreement that publishes them."""

from shared.terms.bill import Fallback as Fallback, priced as priced
from shared.terms.digest import SHORT_DIGITS as SHORT_DIGITS, short_form as short_form
from shared.terms.terms import (
    Revision as Revision,
    Terms as Terms,
    fallback_terms as fallback_terms,
    to_sign as to_sign,
)
