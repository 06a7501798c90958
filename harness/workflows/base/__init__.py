"""The base of `compare --base`: the older version of each plugin, kept apart from the new code.

`revisions` finds the repository and the commit, and `checkout` writes that commit to a temporary
folder. `installed` finds the repository's own packages among those that pip installed. `versions`
finds each plugin's older version, and `separation` checks the files that it used.
"""
