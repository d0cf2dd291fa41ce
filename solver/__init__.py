"""Exam timetabling: model, evaluation, annealing, rooms and recovery. No files, no terminal."""
