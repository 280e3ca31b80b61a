from bayesgap.commands.app import main

main()
