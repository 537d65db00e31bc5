"""The methods. Each answers one question: which grain next?"""
