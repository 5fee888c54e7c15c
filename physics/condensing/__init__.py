"""A pure vapour that condenses at one temperature."""
