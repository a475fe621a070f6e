"""One file per problem form: validate it, pose it for the engine, and judge an answer."""
