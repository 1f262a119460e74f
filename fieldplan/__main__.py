from fieldplan.cli import main

main()
