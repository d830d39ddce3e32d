"""What each make of sensor sends and expects. Nothing here touches a transport."""
