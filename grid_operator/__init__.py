"""The electricity distribution operator."""
