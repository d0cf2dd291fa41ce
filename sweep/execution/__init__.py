"""Doing the work: the scheduler, what a worker computes, and the pools that it runs on."""
