from foretell_assets.cli import main

main()
