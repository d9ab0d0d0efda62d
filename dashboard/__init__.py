"""Shows a run store as Streamlit pages.

The `server` starts `serve` with its `settings`, and `serve` runs `app`. The app opens a run, or one of the runs of a
site/, as a `view`, and draws one of the views/ from widgets/ and figures/. The modules in reports/ make HTML files.
`spans`, `names`, `grouping`, `links`, `neighbourhoods`, `changes` with its `oddities`, `freshness` and `evidence` work
out what the pages show. `drills` starts a process for each drill, and `downloads` keeps a file until it has been
fetched.
"""
