"""The properties and the engines that search or prove them. Private: import `expost`."""
