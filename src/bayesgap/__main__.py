from bayesgap.cli.app import main

main()
