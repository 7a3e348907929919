"""Spanning trees and runt pruning."""
