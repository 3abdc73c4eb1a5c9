"""Variants of M/G/1: classes, priorities, orders of service, vacations and batches."""
