"""Room tone from a dialogue take: find the holes, gather the tone between words, fill them."""
